Attribute VB_Name = "AggPreview"
' The Function Arguments dialog calls the function at each key, so a slow model would stall it.
' Excel does not say that the dialog is open. A disabled toolbar shows it, but also shows while a workbook opens.
' So only the active cell is ever passed over, only after a slow call there, and with #N/A rather than a value.
' If a true calculation ends with that in the cell, the cell is calculated again.
Option Explicit
Option Private Module

Private Const SLOW_SECONDS As Double = 0.3

Private slowCell As String
Private passedOver As Range
Private mending As Boolean

' The address of the cell whose formula seems to be in the dialog, or an empty text.
Public Function AggPreviewedCell() As String
    Dim place As String

    On Error GoTo NoDialog
    If mending Then Exit Function
    If Application.CommandBars("Standard").Controls(1).Enabled Then Exit Function
    place = Application.Caller.Cells(1, 1).Address(True, True, xlA1, True)
    If place = Application.ActiveCell.Address(True, True, xlA1, True) Then AggPreviewedCell = place
NoDialog:
End Function

Public Function AggPassesOver(ByVal previewed As String) As Boolean
    If previewed <> slowCell Then slowCell = ""
    AggPassesOver = (slowCell <> "")
    If Not AggPassesOver Then Exit Function
    Set passedOver = Application.ActiveCell
    Application.Volatile True
End Function

' For the end of a calculation, and of the opening of a workbook. The dialog raises neither event.
Public Sub AggMendPassedOver()
    Dim target As Range

    If passedOver Is Nothing Then Exit Sub
    Set target = passedOver
    Set passedOver = Nothing
    ' Its workbook may have been closed since.
    On Error GoTo Finished
    mending = True
    If IsError(target.Value2) Then Application.Calculate
Finished:
    mending = False
End Sub

Public Sub AggTook(ByVal previewed As String, ByVal seconds As Double)
    If seconds > SLOW_SECONDS Then slowCell = previewed
End Sub
