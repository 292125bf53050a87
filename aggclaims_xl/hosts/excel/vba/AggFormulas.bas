Attribute VB_Name = "AggFormulas"
' The text of formulas that call the add-in.
Option Explicit
Option Private Module

Private Const ADDIN_FILE As String = "{addin_file}"

Private Function FunctionNames() As Variant
    FunctionNames = Array({names})
End Function

Public Function AggIsAddinPath(ByVal fullName As String) As Boolean
    AggIsAddinPath = (LCase$(Right$("\" & Replace(fullName, "/", "\"), Len(ADDIN_FILE) + 1)) = "\" & ADDIN_FILE)
End Function

' Whether a formula calls one of the functions. A name such as agg_limit, or a text in quotes, is no call.
Public Function AggIsCall(ByVal formulaText As String) As Boolean
    Dim parts As Variant, functionName As Variant, code As String, i As Long

    If Left$(formulaText, 1) <> "=" Then Exit Function
    If InStr(1, formulaText, "AGG_", vbTextCompare) = 0 Then Exit Function
    parts = Split(AggPlain(formulaText), """")
    For i = 0 To UBound(parts) Step 2
        code = code & parts(i) & " "
    Next i
    ' A bar marks a link to another program, which must never be entered in the user's name.
    If InStr(1, code, "|") > 0 Then Exit Function
    For Each functionName In FunctionNames()
        If WordAt(code, functionName & "(", 1) > 0 Then AggIsCall = True
    Next functionName
End Function

' Where the text next starts a word of the code, or 0. After "!" it is a word of another file.
Private Function WordAt(ByVal code As String, ByVal word As String, ByVal first As Long) As Long
    Dim place As Long, before As String

    place = InStr(first, code, word, vbTextCompare)
    Do While place > 1
        before = Mid$(code, place - 1, 1)
        If InStr(1, "=+-*/^&<>(,;:@ " & vbCr & vbLf, before) > 0 Then Exit Do
        place = InStr(place + 1, code, word, vbTextCompare)
    Loop
    WordAt = place
End Function

' The formula without what Excel or LibreOffice Calc has put before the functions. Texts in quotes stay as they are.
Public Function AggPlain(ByVal formulaText As String) As String
    Dim parts As Variant, prefix As Variant, code As String, i As Long, place As Long

    parts = Split(formulaText, """")
    For i = 0 To UBound(parts) Step 2
        code = WithoutPaths(CStr(parts(i)))
        For Each prefix In Array("_xludf.", "_xll.", "{calc_service}.", ADDIN_FILE & "!")
            place = WordAt(code, prefix & "AGG_", 1)
            Do While place > 0
                code = Left$(code, place - 1) & Mid$(code, place + Len(prefix))
                place = WordAt(code, prefix & "AGG_", place)
            Loop
        Next prefix
        parts(i) = code
    Next i
    AggPlain = Join(parts, """")
End Function

' The formula without the @ that Excel shows before a function in a formula from before spilling.
Public Function AggSpilling(ByVal formulaText As String) As String
    Dim parts As Variant, functionName As Variant, i As Long

    parts = Split(formulaText, """")
    For i = 0 To UBound(parts) Step 2
        For Each functionName In FunctionNames()
            parts(i) = Replace(parts(i), "@" & functionName & "(", functionName & "(", 1, -1, vbTextCompare)
        Next functionName
    Next i
    AggSpilling = Join(parts, """")
End Function

' Takes out each 'C:\folder\aggclaims_xl.xlam'!, within which an apostrophe is written twice.
Private Function WithoutPaths(ByVal code As String) As String
    Dim ending As String, first As Long, last As Long

    ending = ADDIN_FILE & "'!"
    code = Replace(code, "''", Chr$(1))
    last = InStr(1, code, ending, vbTextCompare)
    Do While last > 0
        first = InStrRev(code, "'", last)
        If first = 0 Then Exit Do
        If AggIsAddinPath(Mid$(code, first + 1, last + Len(ADDIN_FILE) - first - 1)) Then
            code = Left$(code, first - 1) & Mid$(code, last + Len(ending))
            last = first - 1
        End If
        last = InStr(last + 1, code, ending, vbTextCompare)
    Loop
    WithoutPaths = Replace(code, Chr$(1), "''")
End Function
