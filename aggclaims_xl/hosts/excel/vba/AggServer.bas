Attribute VB_Name = "AggServer"
' Starts Python and calls it. The interpreter is fixed when the add-in is built: no setting is read from anywhere.
' The DLL and the COM server are those of xlwings, whose notice follows.
'
{notice}
Option Explicit
Option Private Module

#If Win64 Then
    Private Const DLL_NAME As String = "{dll64}"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{dll64}" (ByRef result As Variant, ByVal commandLine As String, ByVal activation As Long) As Long
#Else
    Private Const DLL_NAME As String = "{dll32}"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{dll32}" (ByRef result As Variant, ByVal commandLine As String, ByVal activation As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr

Private Const START_IF_NOT_RUNNING As Long = 1

Private server As Object
Private fault As String
Private restarts As Long
Private cannotStart As Boolean
Private userWasTold As Boolean

Private Function ServerCommand() As String
    ServerCommand = {command}
End Function

Private Function DllFolder() As String
    DllFolder = {dll_folder}
End Function

' The result of a worksheet function, or #N/A if Python gives none.
Public Function AggCall(ByVal functionName As String, ByRef given As Variant) As Variant
    Dim cancelKey As Long

    cancelKey = AggCancelKey(xlDisabled)
    AggCall = Calculated(functionName, given)
    AggCancelKey cancelKey
End Function

' Sets what Esc does to a macro, and returns what it did. Esc would offer End, which makes the add-in forget everything.
Public Function AggCancelKey(ByVal setting As Long) As Long
    AggCancelKey = xlInterrupt
    On Error Resume Next
    AggCancelKey = Application.EnableCancelKey
    Application.EnableCancelKey = setting
End Function

Private Function Calculated(ByVal functionName As String, ByRef given As Variant) As Variant
    Dim values As Variant, result As Variant, attempt As Long, previewed As String, started As Double

    Calculated = CVErr(xlErrNA)
    previewed = AggPreviewedCell()
    If AggPassesOver(previewed) Then Exit Function
    ' Excel calls again once it has calculated the arguments.
    If Not AggValues(given, values) Then Exit Function
    ' A second attempt, because Python may have been ended since the last call.
    For attempt = 1 To 2
        If Not AggStarted() Then Exit For
        started = Timer
        If Answered(functionName, values, result) Then
            AggTook previewed, Timer - started
            Calculated = AggResult(result)
            Exit Function
        End If
        Set server = Nothing
        restarts = restarts + 1
    Next attempt
    TellOnce
End Function

' A failed start can take two minutes, so it is not tried again until Excel is restarted.
Public Function AggStarted() As Boolean
    If (server Is Nothing) And (Not cannotStart) Then StartServer
    If cannotStart Then TellOnce
    AggStarted = Not cannotStart
End Function

' For aggclaims-xl doctor.
Public Function AggFault() As String
    AggFault = fault
End Function

Public Sub AggTell(ByVal message As String)
    ' In an Excel that a program runs unseen, nobody could close the box.
    If Application.Visible Or Application.UserControl Then MsgBox message, vbExclamation, "aggclaims_xl"
End Sub

Private Sub StartServer()
    Dim dllPath As String, commandLine As String, result As Variant

    On Error GoTo Failed
    ' Whatever has cleared the server, such as Reset in the editor, has ended the watch on workbooks too.
    AggKeepWatch
    dllPath = DllFolder() & "\" & DLL_NAME
    ' The DLL keeps one server for each command, even a dead one. A space more makes it another command.
    commandLine = ServerCommand() & Space$(restarts)
    ' Once the DLL is loaded by its full path, the Declare above finds it by its name.
    If LoadLibraryW(StrPtr(dllPath)) = 0 Then
        fault = "Windows cannot load " & dllPath & "."
    ElseIf XLPyDLLActivateAuto(result, commandLine, START_IF_NOT_RUNNING) <> 0 Then
        fault = CStr(result)
    Else
        Set server = result
    End If
    cannotStart = (server Is Nothing)
    Exit Sub
Failed:
    fault = Err.Description
    cannotStart = True
End Sub

Private Function Answered(ByVal functionName As String, ByRef values As Variant, ByRef result As Variant) As Boolean
    On Error GoTo Failed
    ' No workbook is passed, since xlwings would search it for Python code. The brackets send the values one way only.
    result = server.CallUDF("aggclaims_xl.udfs", functionName, (values))
    Answered = True
    Exit Function
Failed:
    fault = Err.Description
End Function

Private Sub TellOnce()
    If userWasTold Then Exit Sub
    userWasTold = True
    AggTell "The AGG_ functions cannot reach Python, and give #N/A when they are calculated. " & _
        "Close Excel and run ""aggclaims-xl doctor"" in a terminal to find the remedy." & _
        vbCrLf & vbCrLf & Left$(fault, 700)
End Sub
